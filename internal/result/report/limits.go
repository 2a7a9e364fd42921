package report

// These limits keep a page under 10 MB, and the memory that makes it bounded, whatever the input.
const (
	// The bytes of pictures, which grow by 42% in a page. The scene's is under 1 MB, by its cells.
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
	mostComponents = 256
	mostInputs     = 48
	mostKs         = 100
	mostWarnings   = 40
	longestName    = 80
	longestFact    = 300
	longestText    = 1000
	longestCommand = 20_000
)

func first[T any](list []T, n int) []T { return list[:min(n, len(list))] }
