"""The files that a scenario names, and adding what they hold to it."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from secure_planner.common.errors import InputError
from secure_planner.formats.maps.geojson.features import read_geojson
from secure_planner.formats.maps.qgc_fence import read_qgc_fence
from secure_planner.formats.maps.site import Site
from secure_planner.formats.parsing.faults import AIRSPACE_FILE, EAVESDROPPERS_FILE, FILE_KEYS
from secure_planner.formats.parsing.json_document import read_json
from secure_planner.scenario.fields import KeyConflictError
from secure_planner.scenario.models import MAX_EAVESDROPPERS, MAX_GEOFENCES, MAX_ZONES, Origin


def named_files(content: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """By their keys. Raises KeyConflictError for a value that is no file's name."""
    paths = {}
    for key in FILE_KEYS:
        if (name := content.get(key)) is None:
            continue
        if not isinstance(name, str) or not name.strip() or "\0" in name:
            raise KeyConflictError((key,), "expected the name of one file")
        try:
            paths[key] = folder / Path(name).expanduser()
        except RuntimeError:  # A name that begins with ~ and is no user's home
            paths[key] = folder / name
    return paths


def with_sites(
    content: Mapping[str, Any], paths: Mapping[str, Path], origin: Origin
) -> dict[str, Any]:
    """The scenario's content, with the shapes of the files after its own.

    Raises InputError for a fault in a file, and KeyConflictError for one of the scenario's.
    """
    content = dict(content)
    for key, path in paths.items():
        try:
            keys = [other for other in paths if path.samefile(paths[other])]
        except OSError:
            keys = [key]  # Reading says what is wrong
        site = _read_site(path, origin, key, keys)
        if key == AIRSPACE_FILE:
            fences = site.geofences
            if fences and content.get("geofence") is None:
                content["geofence"], *fences = fences
            _extend(content, "no_fly_zones", site.no_fly_zones, MAX_ZONES, key)
            _extend(content, "further_geofences", fences, MAX_GEOFENCES, key)
        else:
            _refuse_shared_id(content.get("eavesdroppers"), site, path)
            _extend(content, "eavesdroppers", site.eavesdroppers, MAX_EAVESDROPPERS, key)
    return content


def _read_site(path: Path, origin: Origin, key: str, file_keys: Collection[str]) -> Site:
    try:
        root = read_json(path)
    except InputError as error:
        if isinstance(error.__cause__, OSError):  # The name may be what is wrong
            raise KeyConflictError((key,), str(error)) from None
        raise
    is_object = root.value is not None and not isinstance(root.value, list | str | bool)
    names = root.members() if is_object else {}
    if "fileType" in names and EAVESDROPPERS_FILE in file_keys:
        raise root.fault(
            f"a QGroundControl file holds no eavesdroppers; {EAVESDROPPERS_FILE} takes GeoJSON"
        )
    if "fileType" in names:
        return read_qgc_fence(root, origin)
    if "type" in names:
        return read_geojson(root, origin, file_keys)
    raise root.fault('neither GeoJSON, which has a "type", nor a .plan, which has a "fileType"')


def _extend(content: dict[str, Any], name: str, shapes: list[Any], limit: int, key: str) -> None:
    own = [] if content.get(name) is None else content[name]
    if isinstance(own, list):  # Else the model refuses it
        if len(own) <= limit < len(own) + len(shapes):
            raise KeyConflictError((key,), f"brings {name} to more than {limit:,} entries")
        content[name] = own + shapes


def _refuse_shared_id(own: Any, site: Site, path: Path) -> None:
    ids = [eavesdropper.id for eavesdropper in site.eavesdroppers]
    for index, listed in enumerate(own if isinstance(own, list) else ()):
        if isinstance(listed, dict) and listed.get("id") in ids:
            cause = f"{listed['id']!r} is used in {path} too"
            raise KeyConflictError(("eavesdroppers", index, "id"), cause)
