"""Certificates that no network meets a request."""
