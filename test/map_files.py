"""Writes maps in each format from metres, with no code of the product."""

import io
import json
import zipfile

import numpy as np
import pymap3d

from secure_planner.formats.scenario.scenario_file import read_scenario
from support import short_file

ORIGIN = {"lat_deg": 52.2, "lon_deg": 4.4}
SQUARE = [(100, 100), (150, 100), (150, 150), (100, 150)]
FIELD = [(-400, -300), (400, -300), (400, 300), (-400, 300)]
AIRSPACE, BUILDINGS, EAVESDROPPERS = "airspace_file", "buildings_file", "eavesdroppers_file"


def read(folder, content, *keys, origin=ORIGIN, **changes):
    """The file's name has no suffix, as the content must tell the format."""
    if not isinstance(content, bytes | str):
        content = json.dumps(content, indent=1)
    (folder / "maps").mkdir(exist_ok=True)
    (folder / "maps/site").write_bytes(content.encode() if isinstance(content, str) else content)
    files = dict.fromkeys(keys or [AIRSPACE], "maps/site")
    return read_scenario(short_file(folder, origin=origin, **files, **changes))


def load(*arguments, **changes):
    return read(*arguments, **changes).scenario


def zones_and_note(*arguments, **changes):
    found = read(*arguments, **changes)
    return found.scenario.zones, "\n".join(found.remarks)


def lat_lon(xy_m, origin=ORIGIN):
    place = pymap3d.enu2geodetic(*xy_m, 0, origin["lat_deg"], origin["lon_deg"], 0)
    return [float(each) for each in place[:2]]


def moved(corners_m, east_m, north_m=0):
    return [(x + east_m, y + north_m) for x, y in corners_m]


def ring(corners_m, *third, origin=ORIGIN):
    east_m, north_m = np.array([*corners_m, corners_m[0]], float).T
    lat, lon, _ = pymap3d.enu2geodetic(east_m, north_m, 0, origin["lat_deg"], origin["lon_deg"], 0)
    return [[*place, *third] for place in np.column_stack([lon, lat]).tolist()]


def geometry(kind, coordinates, **members):
    return {"type": kind, "coordinates": coordinates, **members}


def polygon(*rings_m, **members):
    return geometry("Polygon", list(map(ring, rings_m)), **members)


def point(xy_m):
    return geometry("Point", lat_lon(xy_m)[::-1])


def line(places_m):
    return geometry("LineString", ring(places_m)[:-1])


def feature(shape, **properties):
    return {"type": "Feature", "properties": properties, "geometry": shape}


def collection(*features, **members):
    return {"type": "FeatureCollection", **members, "features": list(features)}


def layer(lower, upper, reference="AGL", uom="m"):
    references = {"lowerReference": reference, "upperReference": reference}
    return {"lower": lower, "upper": upper, "uom": uom} | references


def ed269_volume(outline, lower=0, upper=None, reference="AGL", uom="M"):
    references = {"lowerVerticalReference": reference, "upperVerticalReference": reference}
    limits = {"uomDimensions": uom, "lowerLimit": lower, "upperLimit": upper}
    return limits | references | {"horizontalProjection": outline}


def ed269_zone(name, *volumes, restriction="PROHIBITED", **members):
    return {"name": name, "restriction": restriction, "geometry": list(volumes), **members}


def kml_ring(corners_m):
    text = " ".join(f"{lon},{lat},0" for lon, lat in ring(corners_m))
    return f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"


def kml_polygon(rim_m, *holes_m):
    holes = "".join(f"<innerBoundaryIs>{kml_ring(hole)}</innerBoundaryIs>" for hole in holes_m)
    return f"<Polygon><outerBoundaryIs>{kml_ring(rim_m)}</outerBoundaryIs>{holes}</Polygon>"


def placemark(name, inside):
    return f"<Placemark><name>{name}</name>{inside}</Placemark>"


def kml(*inside):
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    return "\n".join([head, "<Document>", *inside, "</Document></kml>"])


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def openair_place(xy_m, origin=ORIGIN):
    def angle(degrees, sides):
        minutes, seconds = divmod(abs(degrees) * 3600, 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f} {sides[degrees < 0]}"

    return " ".join(map(angle, lat_lon(xy_m, origin), ("NS", "EW")))


def openair(name, *lines, kind="P", lower="GND", upper="UNL"):
    """A line that is a pair of numbers is a corner."""
    drawn = [each if isinstance(each, str) else f"DP {openair_place(each)}" for each in lines]
    return "\n".join([f"AC {kind}", f"AN {name}", f"AL {lower}", f"AH {upper}", *drawn, ""])


def wpl(*shapes):
    """Each is a command, and a polygon's corners or a circle's centre and radius."""
    rows = [
        (command, *(radius_m or [len(places_m)]), *lat_lon(place_m))
        for command, places_m, *radius_m in shapes
        for place_m in places_m
    ]
    row = "{}\t0\t0\t{}\t{}\t0\t0\t0\t{}\t{}\t0\t1\n"
    return "QGC WPL 110\n" + "".join(row.format(n, *each) for n, each in enumerate(rows))


def point_list(places_m):
    return "".join("{}\t{}\n".format(*lat_lon(place_m)) for place_m in places_m)


def qgc_circle(inclusion, radius_m=25, centre_m=(30, 40)):
    circle = {"center": lat_lon(centre_m), "radius": radius_m}
    return {"circle": circle, "inclusion": inclusion, "version": 1}


def qgc_polygon(inclusion, corners_m):
    return {"inclusion": inclusion, "polygon": list(map(lat_lon, corners_m)), "version": 1}


def qgc_plan(**fence):
    fence = {"circles": [], "polygons": [], "version": 2} | fence
    return {"fileType": "Plan", "geoFence": fence, "mission": {"items": []}, "version": 1}


def in_each_format(corners_m, centre_m, radius_m):
    """A polygon and a disc to stay out of, as the bytes of a file."""
    area, centre = polygon(corners_m), lat_lon(centre_m)[::-1]
    extent = {"subType": "Circle", "radius": radius_m}
    point = "<Point><coordinates>{},{}</coordinates></Point>".format(*centre)
    data = f'<Data name="radius_m"><value>{radius_m}</value></Data>'
    earth = kml(
        placemark("a", kml_polygon(corners_m)),
        placemark("b", f"<ExtendedData>{data}</ExtendedData>{point}"),
    )
    features = [feature(area), feature(geometry("Point", centre), radius_m=radius_m)]
    circle = {"type": "Circle", "center": centre, "radius": radius_m}
    files = {
        "GeoJSON": collection(*features),
        "GeoJSON lines": "\n".join(map(json.dumps, features)),
        "ED-318": collection(
            feature(area | {"layer": layer(0, 400, uom="ft")}, type="REQ_AUTHORIZATION"),
            feature(geometry("Point", centre, extent=extent), type="CONDITIONAL"),
        ),
        "ED-269": {
            "UASZoneList": [
                ed269_zone("a", ed269_volume(area, 0, 120), restriction="REQ_AUTHORISATION"),
                ed269_zone("b", ed269_volume(circle)),
            ]
        },
        "KML": earth,
        "KMZ": zipped({"doc.kml": earth, "files/icon.png": b"\x89PNG"}),
        "OpenAir": openair("a", *corners_m, upper="400ft AGL")
        + openair("b", f"V X={openair_place(centre_m)}", f"DC {radius_m / 1852:.12f}"),
        "WPL": wpl((5002, corners_m), (5004, [centre_m], radius_m)),
        "QGroundControl": qgc_plan(
            polygons=[qgc_polygon(False, corners_m)],
            circles=[qgc_circle(False, radius_m, centre_m)],
        ),
    }
    texts = {k: json.dumps(v, indent=1) if isinstance(v, dict) else v for k, v in files.items()}
    return {k: v.encode() if isinstance(v, str) else v for k, v in texts.items()}
