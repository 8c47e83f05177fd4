"""The version of the JSON that this package's gates and gatesets write."""

VERSION = 1


def check_version(version: object, stored_type: type) -> None:
    if version != VERSION:
        raise ValueError(
            f"This {stored_type.__name__} was stored in version {version!r} of its format, and "
            f"this release reads version {VERSION}. Upgrade cirq-sbp to read it."
        )
