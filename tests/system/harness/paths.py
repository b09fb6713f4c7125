"""Where the things under test are."""
import os
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[3]
MCXGW = Path(os.environ.get("MCXGW", REPOSITORY / "build" / "mcxgw")).resolve()
