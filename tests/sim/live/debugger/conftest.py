from tests.helpers.debugging import debugged

__all__ = ["debugged"]
