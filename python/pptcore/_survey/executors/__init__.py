"""Where a survey's tasks run: local threads or processes, a user's executor, or Dask."""

from .choice import connected
from .forks import Forks
from .runner import Runner, Work

__all__ = ["Forks", "Runner", "Work", "connected"]
