"""NIfTI, NRRD and MetaImage: arrays with a place in the patient."""
