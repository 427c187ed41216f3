"""Measures a controller that is not our own app, and so knows nothing about the measurement.

``tap`` sees the frames on the links, and ``floods`` notices one that never stops. ``startup`` waits for the
controller to connect and settle. ``warm_up`` sends traffic until the routes stop changing. ``paths`` counts the
hops of each packet, and ``runner`` puts these steps together.
"""
