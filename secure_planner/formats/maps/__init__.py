"""GeoJSON and QGroundControl files, read as airspace and written from plans."""
