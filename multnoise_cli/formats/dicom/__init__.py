"""DICOM images and cine loops."""
