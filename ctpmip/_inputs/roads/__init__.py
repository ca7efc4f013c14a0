"""Costs and reach along roads, from OSRM: in this process on a map file, or on a server."""
