package checkin

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"strings"

	"github.com/boombuler/barcode/qr"
)

const (
	quietZone    = 4  // the blank modules that scanners need on each side
	modulePixels = 24 // enough for print
)

// symbol is a QR code with its quiet zone, measured in modules.
type symbol struct {
	Size int
	bars []bar
}

// bar is a run of dark modules in one row.
type bar struct {
	x, y, length int
}

func encode(text string) (symbol, error) {
	code, err := qr.Encode(text, qr.M, qr.Unicode)
	if err != nil {
		return symbol{}, err
	}
	size := code.Bounds().Dx()
	s := symbol{Size: size + 2*quietZone}
	for y := range size {
		for x := range size {
			if code.At(x, y) != color.Black {
				continue
			}
			if x == 0 || code.At(x-1, y) != color.Black {
				s.bars = append(s.bars, bar{x: x + quietZone, y: y + quietZone})
			}
			s.bars[len(s.bars)-1].length++
		}
	}
	return s, nil
}

func (s symbol) writePNG(w io.Writer) error {
	const dark = 1
	side := s.Size * modulePixels
	picture := image.NewPaletted(image.Rect(0, 0, side, side), color.Palette{color.White, color.Black})
	for _, b := range s.bars {
		for y := range modulePixels {
			for x := range b.length * modulePixels {
				picture.SetColorIndex(b.x*modulePixels+x, b.y*modulePixels+y, dark)
			}
		}
	}
	return png.Encode(w, picture)
}

// Path returns the dark modules as one SVG path; separate shapes would show seams.
func (s symbol) Path() string {
	var path strings.Builder
	for _, b := range s.bars {
		fmt.Fprintf(&path, "M%d %dh%dv1h-%[3]dz", b.x, b.y, b.length)
	}
	return path.String()
}

func (s symbol) writeSVG(w io.Writer) error { return templates.ExecuteTemplate(w, "svg", s) }
