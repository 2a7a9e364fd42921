// Package report writes the pages that show a result. Each is one file, and needs no network.
package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"sync"

	"github.com/smmgpu/smmgpu/internal/sys/version"
)

var (
	//go:embed page/*.html
	sources embed.FS
	//go:embed page/style.css
	style string
	//go:embed page/script.js
	script string
)

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) },
		"script":  func() template.JS { return template.JS(script) },
		"policy":  policy,
		"version": version.String,
		"color":   colorOf,
		"whole":   whole,
		"percent": percent,
		"extent":  func() int { return extent },
	}).ParseFS(sources, "page/*.html"))
})

// policy lets a page use its own style, script and pictures, and nothing else.
func policy() string {
	hash := func(source string) string {
		sum := sha256.Sum256([]byte(source))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return "default-src 'none'; img-src data:; style-src " + hash(style) + "; script-src " + hash(script) + "; base-uri 'none'; form-action 'none'"
}

// A Fact is a name and its value, in a list.
type Fact struct{ Name, Value string }

// A page is what every page has.
type page struct {
	Kind, Title string
	Sheet       *sheet
	Headlines   []Fact
	Warnings    []string
	// Legend has each listed component's share of the pixels.
	Legend []float64
	// Unlisted is the number of components past those.
	Unlisted int
}

func newPage(kind string, s segmentation, counts []int, warnings []string) page {
	p := page{Kind: kind, Title: s.Tiles[0].Name, Sheet: s.sheet, Legend: shares(counts), Unlisted: max(s.k-mostComponents, 0)}
	if len(s.Tiles) > 1 {
		p.Title += " and " + whole(len(s.Tiles)-1) + " more"
	}
	for _, warning := range first(warnings, mostWarnings) {
		p.Warnings = append(p.Warnings, clip(warning, longestText))
	}
	if more := len(warnings) - mostWarnings; more > 0 {
		p.Warnings = append(p.Warnings, "and "+whole(more)+" more")
	}
	return p
}

// shares returns the part of the whole that each listed component has.
func shares(counts []int) (parts []float64) {
	total := max(sum(counts), 1)
	for _, n := range first(counts, mostComponents) {
		parts = append(parts, float64(n)/float64(total))
	}
	return parts
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

func render(w io.Writer, name string, data any) error {
	return templates().ExecuteTemplate(w, name, data)
}
