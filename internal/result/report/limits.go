package report

// These limits keep a page under 10 MB, and bound the memory needed to make it, whatever the input.
const (
	// The bytes of pictures, which grow by 42% in a page. sceneCells keeps the scene's picture under 1 MB.
	labelBytes          = 1_500_000
	responsibilityBytes = 1_200_000
	layerBytes          = 800_000 // of all the layers
	thumbnailBytes      = 500_000 // of all the K

	// The cells of pictures.
	labelCells          = 1 << 22
	sceneCells          = 1 << 20
	layerCells          = 1 << 19
	responsibilityCells = 1 << 22 // of all the components
	thumbnailCells      = 1 << 17

	// The points of a chart.
	spectrumPoints = 30_000
	scatterPoints  = 4000

	// The lengths of lists, and of texts in characters.
	maxComponents    = 256
	maxInputs        = 48
	maxKs            = 100
	maxWarnings      = 40
	maxNameLength    = 80
	maxFactLength    = 300
	maxTextLength    = 1000
	maxCommandLength = 20_000
)

func first[T any](list []T, n int) []T { return list[:min(n, len(list))] }
