"""However a file was saved, it reads as the clean one does."""

import json
from pathlib import Path

import pytest
import yaml
from charset_normalizer.constant import TOO_BIG_SEQUENCE

from secure_planner import load_scenario
from secure_planner.formats.parsing.text_files import decoded
from support import short_content

CIRCLE = {"circle": {"center": [52, 4], "radius": 0.5}, "inclusion": False, "version": 1}
PLAN = {
    "fileType": "Plan",
    "version": 1,
    "by": "Zoë",
    "geoFence": {"version": 2, "circles": [CIRCLE]},
}
POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [4, 52]}}
SEEN = [POINT | {"properties": {"id": name, "radius_m": 0.5}} for name in ("Zoë 2", "8")]
MISSION = short_content(
    origin={"lat_deg": 52, "lon_deg": 4},
    eavesdroppers=[{"id": name, "position_m": [90, 0], "radius_m": 1} for name in ("Zoë", "7")],
    airspace_file="the field.plan",
    eavesdroppers_file="seen today.geojson",
)


def as_json(content):
    return json.dumps(content, indent="\t", ensure_ascii=False)


FILES = {
    "my mission.yaml": yaml.safe_dump(MISSION, allow_unicode=True),
    "my mission.json": as_json(MISSION),
    "the field.plan": as_json(PLAN),
    "seen today.geojson": as_json({"type": "FeatureCollection", "features": SEEN}),
}


def retyped(text):
    for clean, typed in (("0.5", "5e-1"), ("'7'", "7"), ('"7"', "7"), ('"8"', "8")):
        text = text.replace(clean, typed)
    return text


def load_all(folder, encode):
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_bytes(encode(text))
    return [load_scenario(folder / name) for name in ("my mission.yaml", "my mission.json")]


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_format_reads_the_same(tmp_path, encoding, newline):
    clean, _ = load_all(tmp_path / "clean", str.encode)
    saved = load_all(
        tmp_path / "My Documents",
        lambda text: retyped(text).replace("\n", newline).encode(encoding),
    )
    assert saved == [clean, clean]
    assert [eve.id for eve in clean.eavesdroppers] == ["Zoë", "7", "Zoë 2", "8"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("name", "size"),
    [*((name, 60) for name in ("van", "Zoë", "Straße", "é")), ("Zoë", TOO_BIG_SEQUENCE + 100)],
)
@pytest.mark.parametrize("end", ["", "\n"])
def test_one_accent_or_none_is_read_in_a_file_of_any_length(encoding, name, size, end):
    """Bytes of an even count are UTF-16 too, and in a large file only samples are judged."""
    row = "12.5,-803.25,mast\n"
    rows = size // len(row.encode(encoding.removesuffix("-sig")))
    text = "x_m,y_m,name\n" + row * rows + f"7,8,{name}\n{end}"
    is_same = decoded(Path("a"), text.encode(encoding)) == text  # A diff would take minutes
    assert is_same
