"""GeoJSON, with what ED-318 and OpenStreetMap add to it."""
