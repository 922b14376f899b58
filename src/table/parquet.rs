//! A Parquet file as a table of cells, like any other.

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::cells::Table;
use crate::error::{Error, Result};
use crate::files::File;
use crate::guard::decoding;

const MOST_CELLS: i64 = 500_000_000;

/// Its rows are numbered from 1.
pub(super) fn read(file: &File) -> Result<Table> {
    decoding(&file.label, || {
        cells(file).map_err(|cause| Error::input(&file.label, format!("cannot read it: {cause}")))
    })
}

fn cells(file: &File) -> Result<Table, ParquetError> {
    let reader = SerializedFileReader::new(Bytes::from(file.bytes.clone()))?;
    let fields = reader.metadata().file_metadata().schema().get_fields();
    if reader.metadata().file_metadata().num_rows().saturating_mul(fields.len() as i64) > MOST_CELLS
    {
        return Err(ParquetError::General(format!(
            "it has more than the limit of {MOST_CELLS} cells"
        )));
    }
    let about = reader.metadata().file_metadata().key_value_metadata().into_iter().flatten();
    if about
        .filter(|it| it.key == "pandas")
        .any(|it| it.value.as_ref().is_some_and(|it| it.contains("\"period[")))
    {
        return Err(ParquetError::General("it holds pandas periods; save them as text".to_owned()));
    }
    let is_flat = |field: &&parquet::schema::types::TypePtr| {
        field.is_primitive() && field.get_basic_info().converted_type() != ConvertedType::INTERVAL
    };
    if let Some(field) = fields.iter().find(|field| !is_flat(field)) {
        let name = field.name();
        return Err(ParquetError::General(format!(
            "`{name}` holds neither numbers, text nor dates"
        )));
    }
    // Of 64-bit integers, only times in nanoseconds have a logical type and no older one.
    let in_nanoseconds: Vec<bool> = fields
        .iter()
        .map(|field| {
            let about = field.get_basic_info();
            field.get_physical_type() == Type::INT64
                && about.logical_type_ref().is_some()
                && about.converted_type() == ConvertedType::NONE
        })
        .collect();
    let has_zone = |field: &parquet::schema::types::TypePtr| matches!(field.get_basic_info().logical_type_ref(), Some(LogicalType::Timestamp(time)) if time.is_adjusted_to_u_t_c);
    let have_zones: Vec<bool> = fields.iter().map(has_zone).collect();
    let mut table =
        Table::new(&file.label, fields.iter().map(|field| field.name().to_owned()).collect());
    for (line, row) in (1..).zip(reader.get_row_iter(None)?) {
        let row = row?;
        let cells =
            row.get_column_iter().zip(&in_nanoseconds).map(|((_, field), &is_time)| match field {
                Field::Null => String::new(),
                Field::Str(text) => text.trim().to_owned(),
                Field::Bytes(bytes) => String::from_utf8_lossy(bytes.data()).trim().to_owned(),
                Field::Decimal(_) => field.to_string().trim_end_matches('.').to_owned(),
                Field::Float(number) => number.to_string(),
                Field::Bool(flag) => u8::from(*flag).to_string(),
                Field::Double(number) => number.to_string(),
                Field::Long(time) if is_time => Field::TimestampMicros(time / 1_000).to_string(),
                other => other.to_string(),
            });
        // Such a time is stored in UTC, where it may fall on another day than where it was written.
        let cells = cells.zip(&have_zones).map(|(text, &has_zone)| {
            match has_zone && !text.is_empty() && !text.contains(" 00:00:00") {
                true => format!(
                    "a time in an unknown zone, near {}",
                    text.split(' ').next().unwrap_or_default()
                ),
                false => text,
            }
        });
        table.push(line, cells.collect::<Vec<_>>().iter().map(String::as_str));
    }
    table.name_index_of_dates();
    Ok(table)
}
