"""The manual's tests, and what remakes its generated parts."""
