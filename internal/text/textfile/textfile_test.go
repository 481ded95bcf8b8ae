package textfile_test

import (
	"testing"

	"github.com/filbert-vm/filbert/internal/text/textfile"
)

func TestDecode(t *testing.T) {
	tests := []struct{ name, src, want string }{
		{"empty", "", ""},
		{"plain", "a\nb", "a\nb"},
		{"UTF-8 mark", "\xEF\xBB\xBFé\n", "é\n"},
		{"mark alone", "\xFF\xFE", ""},
		{"legacy bytes", "caf\xE9 \x83\x5C\r\n", "caf\xE9 \x83\x5C\n"},
		{"UTF-16LE", "\xFF\xFE\xE9\x00\r\x00\n\x00\x3D\xD8\x00\xDE", "é\n😀"},
		{"UTF-16BE", "\xFE\xFF\x00\xE9\xD8\x3D\xDE\x00\xFF\xFD", "é😀\uFFFD"},
		{"UTF-16LE without a mark", "a\x00b\x00", "ab"},
		{"UTF-16BE without a mark", "\x00a\x00b", "ab"},
		{"UTF-32LE", "\xFF\xFE\x00\x00\x00\xF6\x01\x00", "😀"},
		{"UTF-32BE", "\x00\x00\xFE\xFF\x00\x00\x00a", "a"},
		{"CRLF", "a\r\n\r\nb\r\n", "a\n\nb\n"},
		{"CR CR LF", "a\r\r\nb", "a\nb"},
		{"CR", "a\r\rb\r", "a\n\nb\n"},
		{"CR with a final LF", "a\rb\rc\n", "a\nb\nc\n"},
		{"CR as data", "a\rb\nc\r\n", "a\rb\nc\n"},
		{"Ctrl-Z", "a\r\n\x1A", "a\n"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			src := []byte(tt.src)
			got, err := textfile.Decode(src)
			if err != nil || string(got) != tt.want {
				t.Errorf("Decode(%q) = %q, %v; want %q", tt.src, got, err, tt.want)
			}
			if string(src) != tt.src {
				t.Errorf("Decode changed its argument to %q", src)
			}
		})
	}
}

func TestDecodeErrors(t *testing.T) {
	tests := []struct{ src, want string }{
		{"\xFF\xFEa\x00\r\x00b\x00c", "2:2: the UTF-16 text ends in the middle of a character"},
		{"\xFF\xFE\xE9\x00\x3D\xD8a\x00", "1:2: invalid UTF-16 character 0xd83d"},
		{"\xFE\xFF\xDE\x00", "1:1: invalid UTF-16 character 0xde00"},
		{"\x00\x00\xFE\xFF\xFF\x00\x00\x00", "1:1: invalid UTF-32 character 0xff000000"},
	}
	for _, tt := range tests {
		if _, err := textfile.Decode([]byte(tt.src)); err == nil || err.Error() != tt.want {
			t.Errorf("Decode(%q) fails with %v, want %s", tt.src, err, tt.want)
		}
	}
}
