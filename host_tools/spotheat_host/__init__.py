"""Host tools for spotheat. The `spotheat` command is their public interface."""
