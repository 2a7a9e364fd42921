package cube

// A Georeference says where an image lies on a map. Either part may be unknown.
type Georeference struct {
	// CRS is the coordinate system, as "EPSG:32633". It is empty if the file gives none that has such a code.
	CRS string
	// Transform is GDAL's: the corner of column c and row r is at x = T[0] + c·T[1] + r·T[2], y = T[3] + c·T[4] + r·T[5].
	Transform *[6]float64
}
