"""The job file: its typed model, its validation and its messages. Importing it is quick."""

from fepost.job.reading import JobLike, load_job
from fepost.job.tables.job import Job

__all__ = ["Job", "JobLike", "load_job"]
