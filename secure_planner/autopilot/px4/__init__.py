"""PX4: its MAVLink transport, and its simulators."""
