"""What a reader approximated or left out, gathered so that each kind of thing is said once."""

from rework_env.errors import LeftOutWarning, ProjectWarning, some_of
from rework_env.formats.files import StrPath, warn


class Notes:
    def __init__(self) -> None:
        self._subjects: dict[tuple[type[ProjectWarning], str], dict[str, None]] = {}

    def has(self, beginning: str) -> bool:
        return any(message.startswith(beginning) for _, message in self._subjects)

    def assume(self, message: str, *subjects: str) -> None:
        self._subjects.setdefault((ProjectWarning, message), {}).update(dict.fromkeys(subjects))

    def leave_out(self, message: str, *subjects: str) -> None:
        self._subjects.setdefault((LeftOutWarning, message), {}).update(dict.fromkeys(subjects))

    def tell(self, path: StrPath) -> None:
        for (kind, message), subjects in self._subjects.items():
            warn(path, f"{message}: {some_of(name[:80] for name in subjects)}" if subjects else message, kind)
