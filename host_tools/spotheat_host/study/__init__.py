"""Plans, sizing and cross-checks on files of prices and demand."""
