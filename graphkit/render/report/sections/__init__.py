"""What each section of the report says. Every worker goes through `Names`, so none is borrowed from an answer."""
