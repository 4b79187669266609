"""Constants, time scales, frames, elements, designations and table schemas."""
