"""Shapes, their layout and their colours, from which each answer makes its own picture."""
