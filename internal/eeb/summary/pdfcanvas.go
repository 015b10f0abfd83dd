package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

const (
	fontFamily  = "sans"
	lineSpacing = 1.25
)

// canvas fills a PDF page from the top down.
type canvas struct {
	pdf       *fpdf.Fpdf
	glyphs    *sfnt.Font
	y         float64
	scale     float64 // of type and gaps
	measuring bool    // y advances, but nothing is drawn
	numbered  bool    // a character was given by its number
}

// span is a stretch across the page, in millimetres.
type span struct{ left, width float64 }

type font struct {
	points float64
	bold   bool
	colour string
}

func newCanvas() (*canvas, error) {
	pdf := fpdf.New("P", "mm", "A4", "")
	pdf.SetLang("de")
	pdf.SetCellMargin(0)
	pdf.SetAutoPageBreak(false, 0)
	// fpdf writes into the fonts that it is given.
	pdf.AddUTF8FontFromBytes(fontFamily, "", slices.Clone(liberationsansregular.TTF))
	pdf.AddUTF8FontFromBytes(fontFamily, "B", slices.Clone(liberationsansbold.TTF))
	glyphs, err := sfnt.Parse(liberationsansregular.TTF)
	return &canvas{pdf: pdf, glyphs: glyphs}, err
}

func (c *canvas) begin(height float64) {
	c.pdf.AddPageFormat("P", fpdf.SizeType{Wd: paperWidth, Ht: height})
	c.y = paperMargin
}

// measure returns the height that draw would take.
func (c *canvas) measure(draw func()) float64 {
	top, was := c.y, c.measuring
	c.measuring = true
	draw()
	height := c.y - top
	c.y, c.measuring = top, was
	return height
}

func (c *canvas) skip(gap float64) { c.y += gap * c.scale }

// sideBySide starts all parts at the same height, and ends below the longest.
func (c *canvas) sideBySide(parts ...func()) {
	top, bottom := c.y, c.y
	for _, draw := range parts {
		c.y = top
		draw()
		bottom = max(bottom, c.y)
	}
	c.y = bottom
}

func (c *canvas) text(at span, f font, text string) {
	points := f.points * c.scale
	height := c.pdf.PointConvert(points) * lineSpacing
	c.pdf.SetFont(fontFamily, when(f.bold, "B"), points)
	for _, line := range c.wrap(c.printable(text), at.width) {
		if !c.measuring {
			c.pdf.SetTextColor(rgb(f.colour))
			c.pdf.SetXY(at.left, c.y)
			c.pdf.Cell(at.width, height, line)
		}
		c.y += height
	}
}

// wrap breaks text after a space or hyphen, or where a word fills the line. The library's
// own SplitText takes a combining accent, which DIN 91379 allows in names, for a line's width.
func (c *canvas) wrap(text string, width float64) (lines []string) {
	for text != "" {
		end, lastGap, used := len(text), 0, 0.0
		for i, r := range text {
			if used += c.pdf.GetStringWidth(string(r)); used > width && i > 0 && r != ' ' {
				end = cmp.Or(lastGap, i)
				break
			}
			if r == ' ' || r == '-' {
				lastGap = i + 1
			}
		}
		lines, text = append(lines, text[:end]), text[end:]
	}
	return lines
}

// printable gives the number of each character that would come out wrong: as an empty
// box, or in a word that reads from right to left and would be printed backwards.
func (c *canvas) printable(text string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(text) {
		direction, _ := bidi.LookupRune(r)
		if glyph, err := c.glyphs.GlyphIndex(nil, r); err != nil || glyph == 0 || direction.Class() == bidi.R {
			fmt.Fprintf(&b, "[%U]", r)
			c.numbered = true
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (c *canvas) rule(at span, thickness float64, colour string) {
	c.skip(0.6)
	if !c.measuring {
		c.pdf.SetFillColor(rgb(colour))
		c.pdf.Rect(at.left, c.y, at.width, thickness, "F")
	}
	c.skip(1)
}

// box frames what content draws. A wider padding gets a thicker frame.
func (c *canvas) box(at span, l look, padding float64, content func(inside span)) {
	padded := func() {
		c.skip(padding)
		content(span{at.left + 4, at.width - 8})
		c.skip(padding)
	}
	if !c.measuring {
		c.pdf.SetDrawColor(rgb(l.Ink))
		c.pdf.SetFillColor(rgb(l.Paper))
		c.pdf.SetLineWidth(padding / 3)
		c.pdf.Rect(at.left, c.y, at.width, c.measure(padded), "FD")
	}
	padded()
}

// rgb splits one of this package's colours, which have the form #rrggbb.
func rgb(colour string) (r, g, b int) {
	n, _ := strconv.ParseInt(colour[1:], 16, 32)
	return int(n >> 16), int(n >> 8 & 0xff), int(n & 0xff)
}
