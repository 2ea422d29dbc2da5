"""Missions that are asked for in flight, one goal after another."""
