"""Compiles a report with whichever TeX is installed, without shell escape."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from derivations.errors import DerivationsError
from derivations.output.rendering import GENERATED_MARK

COMPILERS = {
    "latexmk": ["-norc", "-pdf", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"],
    "tectonic": ["--untrusted", "--keep-logs"],
}
TIME_LIMIT = 300  # seconds


def compiled(report: Path) -> tuple[bytes, str]:
    """The PDF and TeX's log. The work is done elsewhere, so no stray files are left."""
    compiler = next((each for each in COMPILERS if shutil.which(each)), None)
    if compiler is None:
        raise DerivationsError(
            f"{report} is written, but a PDF needs latexmk or tectonic. On Debian or Ubuntu: "
            "apt-get install latexmk lmodern texlive-latex-recommended texlive-latex-extra"
        )
    with tempfile.TemporaryDirectory() as folder:
        source = Path(shutil.copy(report, Path(folder, "report.tex")))
        command = [compiler, *COMPILERS[compiler], source.name]
        try:
            run = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=TIME_LIMIT,
            )
        except subprocess.TimeoutExpired:
            raise DerivationsError(
                f"{compiler} did not finish {report} in {TIME_LIMIT} s."
            ) from None
        log_file = source.with_suffix(".log")
        log = (log_file.read_bytes() if log_file.exists() else run.stderr).decode(errors="replace")
        if run.returncode:
            cause = next((line for line in log.splitlines() if line.startswith("!")), log[-300:])
            raise DerivationsError(f"{compiler} could not compile {report}: {cause}")
        mark = (
            f"% {GENERATED_MARK}\n".encode()
        )  # readers pass over a comment before the trailer's end
        body, end, rest = source.with_suffix(".pdf").read_bytes().rpartition(b"startxref")
        return body + mark + end + rest, log
