"""Reading states from files and saving them."""

from .loaded import LoadedState, States
from .loading import load
from .saving import check_save_path, check_stack_fits, save, save_arrays, system_arrays
from .sources import STANDARD_INPUT, Source, read_sources
from .text import decode, decode_json
