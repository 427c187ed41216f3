"""What a design algorithm is given, and what it returns."""

from algorithms.model.problem import Layout, Problem

Request = Problem

__all__ = ["Layout", "Request"]
