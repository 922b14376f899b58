"""The schemas under a validator, and the completions under a shell."""

import json
import subprocess
import tomllib

import pytest
from jsonschema import Draft7Validator, validators


@pytest.mark.parametrize(
    ("kind", "wrong"),
    [
        (
            "config",
            ["pathes = 3", 'paths = "many"', 'record = "all"', '[[events]]\nquarter = 1\naction = "explode"'],
        ),
        ("model", ["title = 3", "[own]\nsystem = 3"]),
    ],
)
def test_a_schema_takes_every_built_in_file_and_refuses_mistakes(knockon, root, kind, wrong):
    schema = json.loads(knockon("schema", kind).stdout)
    validator = validators.validator_for(schema, Draft7Validator)
    validator.check_schema(schema)
    files = list((root / f"{kind}s").glob("*.toml"))
    assert len(files) > 10
    for file in files:
        validator(schema).validate(tomllib.loads(file.read_text()))
    assert [text for text in wrong if validator(schema).is_valid(tomllib.loads(text))] == []


def test_a_model_s_schema_offers_its_systems_parameters(knockon):
    schema = knockon("schema", "model").stdout
    assert all(f'"{key}"' in schema for key in ["bankruptcy", "cost", "closure_at", "deposit_outflow"])


def test_bash_completes_a_flag(knockon):
    ask = 'COMP_WORDS=(knockon run --sev); COMP_CWORD=2; _knockon knockon --sev run; echo "${COMPREPLY[@]}"'
    script = knockon("completions", "bash").stdout + ask
    assert subprocess.check_output(["bash"], input=script, text=True) == "--severity\n"
