"""The programs that knockon is measured against."""
