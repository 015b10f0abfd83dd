package checkin

import (
	"fmt"
	"io"
	"slices"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
)

// The page in millimetres, as in poster.html.
const (
	pageWidth   = 210
	margin      = 18
	textWidth   = pageWidth - 2*margin
	textHeight  = 258
	symbolGap   = 4
	lineSpacing = 1.25
)

const fontFamily = "sans"

// typefaces holds the font by fpdf's name for each style.
var typefaces = map[string][]byte{"": liberationsansregular.TTF, "B": liberationsansbold.TTF}

func (p paragraph) style() string {
	if p.Bold {
		return "B"
	}
	return ""
}

func writePDF(w io.Writer, p poster) error {
	page := sheet{fpdf.New("P", "mm", "A4", "")}
	page.SetTitle(p.Title, true)
	page.SetLang("de")
	page.SetMargins(margin, margin, margin)
	page.SetCellMargin(0)
	page.SetAutoPageBreak(false, 0)
	for style, font := range typefaces {
		page.AddUTF8FontFromBytes(fontFamily, style, slices.Clone(font)) // fpdf writes into it
	}
	page.AddPage()

	room := float64(textHeight - 2*symbolGap)
	for _, text := range slices.Concat(p.Above, p.Below) {
		if err := checkLetters(text); err != nil {
			return err
		}
		lines, lineHeight := page.wrap(text)
		room -= float64(len(lines))*lineHeight + text.Gap
	}
	page.drawText(p.Above)
	page.drawSymbol(p.Symbol, room)
	page.drawText(p.Below)
	return page.Output(w)
}

// checkLetters refuses what would print as an empty box.
func checkLetters(text paragraph) error {
	font, err := sfnt.Parse(typefaces[text.style()])
	if err != nil {
		return err
	}
	for _, letter := range text.Text {
		if glyph, err := font.GlyphIndex(nil, letter); err != nil || glyph == 0 {
			return fmt.Errorf("the poster's font has no %q: choose a name that ends in .html, and print that from a browser", letter)
		}
	}
	return nil
}

type sheet struct{ *fpdf.Fpdf }

// wrap also selects the paragraph's font.
func (s sheet) wrap(text paragraph) (lines []string, lineHeight float64) {
	s.SetFont(fontFamily, text.style(), text.Points)
	return s.SplitText(text.Text, textWidth), s.PointConvert(text.Points) * lineSpacing
}

func (s sheet) drawText(paragraphs []paragraph) {
	for _, text := range paragraphs {
		lines, lineHeight := s.wrap(text)
		for _, line := range lines {
			s.CellFormat(textWidth, lineHeight, line, "", 1, "C", false, 0, "")
		}
		s.SetY(s.GetY() + text.Gap)
	}
}

func (s sheet) drawSymbol(code symbol, side float64) {
	left, top, module := (pageWidth-side)/2, s.GetY()+symbolGap, side/float64(code.Size)
	for _, b := range code.bars {
		x, y, width := left+float64(b.x)*module, top+float64(b.y)*module, float64(b.length)*module
		s.MoveTo(x, y)
		s.LineTo(x+width, y)
		s.LineTo(x+width, y+module)
		s.LineTo(x, y+module)
		s.ClosePath()
	}
	s.DrawPath("F")
	s.SetY(top + side + symbolGap)
}
