package format

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/envi"
	"github.com/smmgpu/smmgpu/internal/format/gdal"
	"github.com/smmgpu/smmgpu/internal/format/tiff"
)

// openTIFF reads a TIFF, and the side files that GDAL knows.
func openTIFF(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	a, err := tiff.Open(ctx, path, o)
	if err == nil {
		gdal.AddSideFiles(ctx, a, path)
	}
	return a, err
}

// openENVI reads ENVI data with their side files, or the image of another format that a header describes.
func openENVI(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	head, err := readHead(path)
	if err != nil {
		return nil, err
	}
	if image := envi.ForeignImage(path, head); image != "" {
		return openDescribed(ctx, image, o)
	}
	a, err := envi.Open(ctx, path, o)
	if err != nil || len(a.Dims) != 3 {
		return a, err
	}
	if envi.IsHeader(head) {
		path = a.Files[0]
	}
	if err := tiff.AddMaskFile(ctx, a, path); err != nil {
		a.Close()
		return nil, err
	}
	gdal.AddSideFiles(ctx, a, path)
	return a, nil
}

func openDescribed(ctx context.Context, image string, o cube.Options) (*cube.Array, error) {
	open := openTIFF
	if extension(image) == ".jp2" {
		open = gdal.Open
	}
	a, err := open(ctx, image, o)
	if err != nil {
		return nil, fmt.Errorf("in %q beside it, %w", filepath.Base(image), err)
	}
	a.Files = append(a.Files, image)
	return a, nil
}
