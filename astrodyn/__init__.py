"""Time, frames, forces, integrators and estimation. Units are km, kg, seconds and radians throughout."""
