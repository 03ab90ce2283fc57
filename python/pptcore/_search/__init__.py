"""Finding a PPT state of given ranks (section 2.1 of the paper).

`rules` chooses the starts, `attempt` runs one, and `restarts` repeats until a state is as asked.
"""

from .attempt import LONG_PATIENCE, Plan, run_attempt
from .groups import as_group, irreducible
from .many import BatchSearch, SearchBatch, search_many
from .plans import as_requirements, survey_attempt
from .polishing import polish, polished_state
from .restarts import SearchResult, search
from .rules import has_rare_types
