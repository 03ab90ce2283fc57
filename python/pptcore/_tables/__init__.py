"""The rows of a survey's table (appendix B of the paper), and their text formats."""

from .cells import ranks_noun
from .csv_format import parse_csv
from .formats import FORMATS, format_table
from .json_format import parse_json
from .records import PAIR_COLUMNS, SEPARATOR, as_list
from .rows import Sample, StateType, SurveyRow, is_unproved
from .survey import Survey, as_survey
from .terminal import rich_table
