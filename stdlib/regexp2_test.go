package stdlib_test

import (
	"strings"
	"testing"
)

func TestRegexp2(t *testing.T) {
	const show = `local show = @(spans) spans.reduce(@(text, s) text + "[" + s.begin + "," + s.end + ")", "");`
	const long = `local long = "a"; while (long.len() < 10000) long += long;`
	const tooLarge = "error: the pattern is too large"
	checkScripts(t, []scriptCase{
		{`return typeof regexp2("a") + " " + regexp2("(a)(?:b)(c)").subexpcount()`, "regexp2 3"},
		{`return regexp2("a|ab").match("ab")`, "true"},
		{`return regexp2("a+?").match("aaa")`, "true"},
		{`return regexp2("^a+?").match("aaa")`, "true"},
		{`return regexp2("b").match("ab")`, "false"},
		{`return regexp2("a").match("ab")`, "false"},
		{`return regexp2("a*").match("")`, "true"},
		{`return regexp2(@"\Qa.").match("a.")`, "true"},
		{`return regexp2("a.b").match("a\x00b")`, "true"},
		{`return regexp2("(?i)[а-я]+ [α-ω].").match("ПРИвет Ωé")`, "true"},
		{`return regexp2("a.b").match("a\xe9b")`, "true"},
		{show + `local r = regexp2("a|ab"); r.match("ab"); return show(r.capture("ab"))`, "[0,1)"},
		{show + `return show(regexp2("(x)?(b)(c*)").capture("abab", 2))`, "[3,4)[0,0)[3,4)[4,4)"},
		{show + `return show([regexp2("^b").search("ab", 1), regexp2("$").search("ab", 2)])`, "[1,2)[2,2)"},
		{show + long + `return show(regexp2("(é)a(b)").capture(long + "éab", 5))`, "[16384,16388)[16384,16386)[16387,16388)"},
		{long + `return regexp2("(a*)*").match(long) + " " + regexp2("(a*)*b").search(long)`, "true null"},
		{`return regexp2("").search("ab", 3)`, "null"},
		{`regexp2("a").search("a", -1)`, "error: start index out of range"},
		{`regexp2("(a")`, "error: error parsing regexp: missing closing ): `(a`"},
		{`regexp2("a").constructor("b")`, "error: invalid regexp object"},
		{`return regexp2(@"\w{1000}").match("a")`, "false"},
		{long + `regexp2(long)`, tooLarge},
		{`regexp2("` + strings.Repeat("(a)", 500) + `")`, tooLarge},
		{`regexp2("` + strings.Repeat("a{1000}", 11) + `")`, tooLarge},
		{`regexp2(@"` + strings.Repeat(`\pL`, 100) + `")`, tooLarge},
		{`regexp2(@"(?i)` + strings.Repeat(`[B-\x{1E942}]`, 10) + `")`, tooLarge},
	})
}
