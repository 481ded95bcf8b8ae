package stdlib

import (
	"encoding/binary"
	"os"
	"slices"
	"strings"
	"time"
)

// A localZone is the time zone that C's localtime would use. Package time knows
// TZ only as the name of a zone, but POSIX makes it a rule, such as JST-9 or
// CET-1CEST,M3.5.0,M10.5.0/3.
type localZone struct {
	rule     string
	location *time.Location // of rule
}

func (z *localZone) current() *time.Location {
	rule := strings.TrimPrefix(os.Getenv("TZ"), ":")
	if zones, _, _ := strings.Cut(rule, ","); !strings.ContainsAny(zones, "0123456789") || strings.Contains(zones, "/") {
		return time.Local //nolint:gosmopolitan // scripts ask for it
	}
	if rule != z.rule {
		z.rule, z.location = rule, locationOf(rule)
	}
	return z.location
}

func locationOf(rule string) *time.Location {
	if named, err := time.LoadLocation(rule); err == nil { // EST5EDT is both, and C prefers the file
		return named
	}
	// Package time does follow such a rule at the end of a zone's file (RFC 8536),
	// so this is a file with nothing else: no transitions, and UTC as its one type.
	const utc = "\x00\x00\x00\x00\x00\x00UTC\x00"
	block := append([]byte("TZif2"), make([]byte, 15)...)
	for _, count := range []uint32{0, 0, 0, 0, 1, 4} {
		block = binary.BigEndian.AppendUint32(block, count)
	}
	block = append(block, utc...)
	location, err := time.LoadLocationFromTZData(rule, slices.Concat(block, block, []byte("\n"+rule+"\n")))
	if err != nil {
		return time.UTC
	}
	return location
}
