"""The job file: its typed model, its validation and its messages. Importing it is quick."""

from fepost.job.model import Job
from fepost.job.reading import JobLike, load_job

__all__ = ["Job", "JobLike", "load_job"]
