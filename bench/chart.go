package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's layout, in pixels.
const (
	chartWidth = 820
	plotLeft   = 170
	plotRight  = chartWidth - 40
	plotTop    = 92
	barPitch   = 11
	rowPadding = 10
)

// A chartRow is a workload, or the mean of several.
type chartRow struct {
	label string
	mean  bool
	bars  []bar
}

type bar struct {
	colour string
	ratio  spread
	note   string
}

func (row chartRow) height() float64 { return float64(max(len(row.bars), 1)*barPitch + rowPadding) }

// chart draws the ratios as bars that grow from 1 on a logarithmic axis.
func chart(r *results) string {
	rows := slices.Concat(chartRows(r.only(mainSet), "geometric mean"), chartRows(r.only(extraSet), "mean of the extra set"))
	axis, bottom := axisFor(rows), float64(plotTop)
	for _, row := range rows {
		bottom += row.height()
	}

	var c canvas
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" `, chartWidth, bottom+30)
	c.WriteString(`font-family="sans-serif" stroke="none">` + "\n")
	c.rect(0, 0, chartWidth, bottom+30, "white")
	c.text(16, 26, 16, "start", fmt.Sprintf("Time relative to %s (further left is faster)", r.baseline()))
	c.legend(r.engines[1:])

	y := float64(plotTop)
	for i, row := range rows {
		if row.mean {
			c.rect(0, y, chartWidth, row.height(), "#fdf3d8")
		} else if i%2 == 0 {
			c.rect(0, y, chartWidth, row.height(), "#f5f5f5")
		}
		y += row.height()
	}
	c.grid(axis, bottom)
	y = plotTop
	for _, row := range rows {
		c.row(row, axis, y)
		y += row.height()
	}
	c.WriteString("</svg>\n")
	return c.String()
}

func chartRows(r *results, meanLabel string) []chartRow {
	if len(r.engines) == 0 {
		return nil
	}
	barsFor := func(workloads ...workload) (bars []bar) {
		for _, e := range r.engines[1:] {
			if s, count := r.ratio(e, r.baseline(), workloads...); count > 0 && e.colour != "" {
				b := bar{colour: e.colour, ratio: s}
				if count < len(workloads) {
					b.note = fmt.Sprintf(" on %d", count)
				}
				bars = append(bars, b)
			}
		}
		return bars
	}
	var rows []chartRow
	for _, w := range r.workloads {
		rows = append(rows, chartRow{label: w.name, bars: barsFor(w)})
	}
	return append(rows, chartRow{label: meanLabel, mean: true, bars: barsFor(r.workloads...)})
}

// A logAxis spans the ratios from 2^low to 2^high.
type logAxis struct{ low, high float64 }

func axisFor(rows []chartRow) logAxis {
	const labelRoom = 0.3
	axis := logAxis{-1, 1}
	for _, row := range rows {
		for _, b := range row.bars {
			axis.low = min(axis.low, math.Floor(math.Log2(b.ratio.low)-labelRoom))
			axis.high = max(axis.high, math.Ceil(math.Log2(b.ratio.high)+labelRoom))
		}
	}
	return axis
}

func (a logAxis) x(ratio float64) float64 {
	return plotLeft + (math.Log2(ratio)-a.low)/(a.high-a.low)*(plotRight-plotLeft)
}

type canvas struct{ strings.Builder }

func (c *canvas) rect(x, y, width, height float64, colour string) {
	fmt.Fprintf(c, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s"/>`+"\n", x, y, width, height, colour)
}

func (c *canvas) text(x, y float64, size int, anchor, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" font-size="%d" text-anchor="%s" fill="#222">%s</text>`+"\n",
		x, y, size, anchor, html.EscapeString(text))
}

func (c *canvas) legend(engines []engine) {
	x := 16.0
	for _, e := range engines {
		if e.colour != "" {
			c.rect(x, 43, 12, 12, e.colour)
			c.text(x+17, 54, 13, "start", e.name)
			x += 38 + 7*float64(len(e.name))
		}
	}
	c.text(chartWidth-16, 54, 11, "end", "bar: median; line: lowest to highest round")
}

func (c *canvas) grid(axis logAxis, bottom float64) {
	for power := axis.low; power <= axis.high; power++ {
		ratio, colour := math.Exp2(power), "#d8d8d8"
		if ratio == 1 {
			colour = "#222"
		}
		c.rect(axis.x(ratio)-0.5, plotTop, 1, bottom-plotTop, colour)
		for _, y := range []float64{plotTop - 8, bottom + 18} {
			c.text(axis.x(ratio), y, 12, "middle", fmt.Sprintf("%g×", ratio))
		}
	}
}

func (c *canvas) row(row chartRow, axis logAxis, top float64) {
	c.text(16, top+row.height()/2+4, 13, "start", row.label)
	for i, b := range row.bars {
		y := top + rowPadding/2 + float64(i*barPitch)
		origin, end, low, high := axis.x(1), axis.x(b.ratio.median), axis.x(b.ratio.low), axis.x(b.ratio.high)
		c.rect(min(origin, end), y+1, math.Abs(end-origin), barPitch-2, b.colour)
		c.rect(low, y+barPitch/2, high-low, 1, "#222")
		label := fmt.Sprintf("%.2f%s", b.ratio.median, b.note)
		if b.ratio.median < 1 {
			c.text(low-4, y+barPitch-2, 10, "end", label)
		} else {
			c.text(high+4, y+barPitch-2, 10, "start", label)
		}
	}
}
