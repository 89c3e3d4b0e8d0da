"""Deciding when to heat. No I/O."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller

    __all__ = ["Controller"]
else:

    def __getattr__(name):
        # Loaded on first use, so that the safe mode can import the guards alone.
        if name != "Controller":
            raise AttributeError(name)
        from spotheat.control.controller import Controller

        return Controller
