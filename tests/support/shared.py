"""Real alerts, schemas and samples that are not ours to ship, in the folder named by EAS_SHARED."""

import csv
import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("EAS_SHARED") or Path(__file__).resolve().parents[3] / "shared")
CORPUS = SHARED.resolve() / "corpus"

needs_shared = pytest.mark.skipif(not CORPUS.is_dir(), reason="EAS_SHARED holds no corpus")


def table(name):
    with (CORPUS / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def corpus_files(*kinds):
    return [CORPUS / row["file"] for row in table("SOURCES.tsv") if row["kind"] in kinds]
