"""Signal and block tables as people save them: text, xlsx, npy and RPC III."""

from fepost.loading.files.blocks import read_blocks
from fepost.loading.files.formats import read_table
from fepost.loading.files.table import Table

__all__ = ["Table", "read_blocks", "read_table"]
