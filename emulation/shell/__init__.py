"""The interactive Mininet prompt of ``topogen shell``."""
