"""Deciding when to heat. No I/O."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller

    __all__ = ["Controller"]
else:

    def __getattr__(name):
        """Load the controller on first use, so that the safe mode can import the guards alone.

        MicroPython asks here for submodules too, and gives up if the answer is no. So those
        that users import from this package are named as well.
        """
        if name == "Controller":
            from spotheat.control.controller import Controller

            return Controller
        if name == "report":
            import spotheat.control.report

            return spotheat.control.report
        if name == "messages":
            import spotheat.control.messages

            return spotheat.control.messages
        if name == "guards":
            import spotheat.control.guards

            return spotheat.control.guards
        raise AttributeError(name)
