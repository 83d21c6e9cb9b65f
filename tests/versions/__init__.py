"""Holds each stated version against the output on fixed inputs. `make versions` records anew."""
