"""A study: `preparing` makes a job ready, and `running` gives its result."""

from fepost.study.preparing import Meshes
from fepost.study.running import Study

__all__ = ["Meshes", "Study"]
