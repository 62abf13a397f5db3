"""The least change of seats that makes an allocation stable. `search` is the way in."""
