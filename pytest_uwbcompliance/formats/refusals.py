"""The reasons for refusing a capture that many formats share."""

from ..errors import InputError


def option(name: str) -> str:
    """An argument of `read_waveform`, spelt for each place where a user can give it."""
    flag = name.replace("_", "-")
    return f"--{flag} (pytest: --uwb-{flag}; bench file: {name})"


def damaged(cause: str) -> InputError:
    return InputError(f"the file is damaged: {cause}; save or copy it again")


def truncated(promised: int, held: int, what: str = "bytes") -> InputError:
    return InputError(
        f"the file is truncated: its header promises {promised} {what} and it holds {held}; "
        "save or copy it again"
    )


def over_limit(what: str, limit: int | str) -> InputError:
    return InputError(
        f"the file is past the limit of {limit} {what}; save the one waveform alone, "
        "in a binary format and uncompressed"
    )


def peak_detect() -> InputError:
    return InputError(
        "this is a peak-detect or envelope record, whose minimum and maximum pairs cannot be "
        "filtered; set the acquisition mode to Sample (Normal) and save the channel again"
    )


def not_analog(kind: str) -> InputError:
    return InputError(
        f"this is {kind}, not volts against time; save the analog input channel instead"
    )
