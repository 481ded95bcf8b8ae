package main

import (
	"encoding/xml"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func exampleResults(t *testing.T) *results {
	t.Helper()
	engines, err := selectFrom(allEngines(), "sq,filbert,goja,tengo")
	if err != nil {
		t.Fatal(err)
	}
	rounds := func(seconds ...float64) (samples []sample) {
		for _, s := range seconds {
			samples = append(samples, sample{s, 2048})
		}
		return samples
	}
	return &results{
		engines:   engines,
		workloads: []workload{{name: "a", set: mainSet}, {name: "b", set: mainSet}, {name: "c", set: extraSet}},
		runs:      3,
		samples: map[pair][]sample{
			{"a", "sq"}: rounds(1, 2, 4), {"a", "filbert"}: rounds(0.25, 0.5, 4),
			{"a", "goja"}: rounds(4, 8, 16), {"a", "tengo"}: rounds(2, 4, 8),
			{"b", "sq"}: rounds(1, 1, 1), {"b", "filbert"}: rounds(1, 1, 1), {"b", "goja"}: rounds(9, 9, 9),
			{"c", "sq"}: rounds(2, 2, 2), {"c", "filbert"}: rounds(1, 1, 1),
		},
	}
}

func TestTimeTable(t *testing.T) {
	want := [][]string{
		{"workload", "sq, seconds", "filbert", "goja", "tengo", "fastest Go peer over filbert"},
		{"a", "2.000", "0.25 (0.25–1.00)", "4.00 (4.00–4.00)", "2.00 (2.00–2.00)", "8.0, tengo"},
		{"b", "1.000", "1.00 (1.00–1.00)", "9.00 (9.00–9.00)", "–", "9.0, goja"},
		{"**geometric mean**", "", "0.50 (0.50–1.00)", "6.00 (6.00–6.00)", "2.00 (2.00–2.00) on 1"},
	}
	if diff := cmp.Diff(want, timeTable(exampleResults(t).only(mainSet))); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestExtraWorkloadsAreReportedApart(t *testing.T) {
	_, extra, _ := strings.Cut(markdown(exampleResults(t), nil), "## Extra")
	for _, want := range []string{"| workload | sq, seconds | filbert |\n", "| c | 2.000 | 0.50 (0.50–0.50) |\n", "| c | 2.0 | 2.0 |\n"} {
		if !strings.Contains(extra, want) {
			t.Errorf("no %q in:\n%s", want, extra)
		}
	}
}

func TestChartIsSVGWithTheFigures(t *testing.T) {
	var svg struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(chart(exampleResults(t))), &svg); err != nil {
		t.Fatal(err)
	}
	const want = "a|0.25|4.00|2.00|b|1.00|9.00|geometric mean|0.50|6.00|2.00 on 1|c|0.50"
	if got := strings.Join(svg.Texts, "|"); !strings.Contains(got, want) {
		t.Errorf("got the texts %s, want %s among them", got, want)
	}
}

func TestEveryEngineHasTheMainWorkloads(t *testing.T) {
	workloads, err := findWorkloads()
	if err != nil {
		t.Fatal(err)
	}
	var lacking []string
	for _, e := range allEngines() {
		for _, w := range workloads {
			if script, output := w.files(e); (w.set == mainSet || e.portDirs == nil) && (!exists(script) || !exists(output)) {
				lacking = append(lacking, e.name+" "+w.name)
			}
		}
	}
	want := []string{"tengo coroutines", "tengo entities", "tengo methods", "tengo vectors"}
	if diff := cmp.Diff(want, lacking); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestOutputIsChecked(t *testing.T) {
	if _, err := exec.LookPath("cat"); err != nil {
		t.Skip("needs cat")
	}
	script := filepath.Join(t.TempDir(), "script")
	if err := os.WriteFile(script, []byte("42\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	cat := engine{command: "cat"}
	if s, err := runChecked(cat, script, script); err != nil || s.seconds <= 0 {
		t.Errorf("right output: got %v, %v", s, err)
	}
	if _, err := runChecked(cat, script, "workloads/fib.out"); err == nil || !strings.Contains(err.Error(), `printed "42\n"`) {
		t.Errorf("wrong output: got %v", err)
	}
}

func TestBadOptions(t *testing.T) {
	t.Setenv("SQ_REFERENCE", "")
	for want, o := range map[string]options{
		"-runs must be at least 1":          {},
		`-engines: "v8" is not one of sq, `: {runs: 1, engines: "v8"},
		`-workloads: "fob" is not one of `:  {runs: 1, workloads: "fib,fob"},
		"no engine can run the chosen work": {runs: 1, engines: "sq"},
	} {
		if err := run(o, io.Discard, io.Discard); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%+v: got %v, want %s", o, err, want)
		}
	}
}
