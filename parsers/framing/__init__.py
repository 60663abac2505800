"""Bytes to NAL units: Annex B and length-prefixed samples."""
