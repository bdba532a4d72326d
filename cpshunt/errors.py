"""The two ways in which a call can fail: the user's input, or our own fault."""


class InputError(ValueError):
    """Input that cannot be used. Each fault names the file (if any), the place and the cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InternalError(RuntimeError):
    """A bug in cpshunt, such as a plan of ours that fails our checker. Never a verdict."""
