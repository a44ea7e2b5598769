"""GeoTIFF, ENVI, VRT and the other rasters that GDAL reads."""
