package stdlib_test

import "testing"

// TestShortAndLongTextAgree covers the cases on which the quick paths for short
// text could part from the general ones. The results are sq's.
func TestShortAndLongTextAgree(t *testing.T) {
	const (
		pad  = `local pad = "................................................"; `
		list = `local function list(a) { return a.reduce(@(s, x) s + "<" + x + ">", "") }; `
	)
	checkScripts(t, []scriptCase{
		{`return "aab".find("ab") + " " + "ab".find("abc") + " " + "ab".find("", 1) + " " + "abab".find("ab", 1)`, "1 null 1 2"},
		{`return "a\0b".find("b") + " " + "ab".find("b\0c") + " " + "a\0b".find("a\0c") + " " + "ab".find("\0")`, "null 1 0 0"},
		{pad + `return ("a\0b" + pad).find("b") + " " + ("ab" + pad).find("b\0c") + " " + ("ab" + pad).find("\0")`, "null 1 0"},
		{"return \"@AZ[`az{\\xc1\\xe1@AZ[`az{\".tolower()", "@az[`az{\xc1\xe1@az[`az{"},
		{"return \"@AZ[`az{\\xc1\\xe1@AZ[`az{\".toupper(1, -2)", "@AZ[`AZ{\xc1\xe1@AZ[`Az{"},
		{`return "-12".tointeger() + " " + "-1.75".tointeger() + " " + "10".tointeger(16) + " " + "5.".tofloat()`, "-12 -1 16 5"},
		{`return "-0".tofloat() + " " + "-0.0".tofloat() + " " + ".5".tofloat() + " " + "1.2.3".tofloat()`, "0 -0 0.5 1.2"},
		{`"-".tointeger()`, "error: cannot convert the string"},
		{`"-.".tofloat()`, "error: cannot convert the string"},
		{list + `return list(split(",a,,b,", ",")) + list(split(",a,,b,", ",", true)) + list(split("a,\0b,c", ","))`, "<><a><><b><a><b><a>"},
		{`return format("%05d|%-05d|%+05d|%#06x|%#o|%05.3d|%.0d|%#05o", -42, 42, 42, 255, 8, 7, 0, 8)`, "-0042|42   |+0042|0x00ff|010|  007||00010"},
		{`return format("%.2f|%.0f|%.0f|%5.1f|%g|%g", 0.125, 0.5, 1.5, -0.04, 0.001, 99999.96)`, "0.12|0|2| -0.0|0.001|100000"},
		{pad + `return format(pad + "%%" + pad + "%d", 1) == pad + "%" + pad + 1`, "true"},
	})
}

func TestRegexpsOfOnePatternKeepTheirOwnCaptures(t *testing.T) {
	checkScripts(t, []scriptCase{{`local used = regexp("x|(b)"), fresh = regexp("x|(b)")
		used.capture("xb", 1)
		return used.capture("xb")[1].end + " " + fresh.capture("xb")[1].end + " " + regexp("x|(b)").capture("xb")[1].end`, "2 0 0"}})
}
