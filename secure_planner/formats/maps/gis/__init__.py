"""Maps as GIS users hold them. Each becomes GeoJSON features, and follows the same rules."""
