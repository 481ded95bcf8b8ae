package main

import (
	"math"
	"slices"
)

type pair struct{ workload, engine string }

type results struct {
	engines   []engine
	workloads []workload
	runs      int
	samples   map[pair][]sample // one for each round
}

// only returns the results of one set of workloads, with the engines that ran
// any of them.
func (r *results) only(set string) *results {
	part := *r
	part.workloads = slices.DeleteFunc(slices.Clone(r.workloads), func(w workload) bool { return w.set != set })
	part.engines = slices.DeleteFunc(slices.Clone(r.engines), func(e engine) bool {
		return !slices.ContainsFunc(part.workloads, func(w workload) bool { return r.of(w, e) != nil })
	})
	return &part
}

func (r *results) of(w workload, e engine) []sample { return r.samples[pair{w.name, e.name}] }

// baseline returns the engine that the others are compared with.
func (r *results) baseline() engine { return r.engines[0] }

// A spread sums up a figure that was taken once in each round.
type spread struct{ median, low, high float64 }

func spreadOf(values []float64) spread {
	values = slices.Sorted(slices.Values(values))
	n := len(values)
	return spread{(values[(n-1)/2] + values[n/2]) / 2, values[0], values[n-1]}
}

func (r *results) median(w workload, e engine, figure func(sample) float64) float64 {
	var values []float64
	for _, s := range r.of(w, e) {
		values = append(values, figure(s))
	}
	if values == nil {
		return 0
	}
	return spreadOf(values).median
}

// ratio returns e's time over base's within each round, as a geometric mean over
// the workloads that both ran, and the count of those.
func (r *results) ratio(e, base engine, workloads ...workload) (s spread, count int) {
	rounds := make([]float64, r.runs)
	for _, w := range workloads {
		own, other := r.of(w, e), r.of(w, base)
		if own == nil || other == nil {
			continue
		}
		count++
		for i := range rounds {
			rounds[i] += math.Log(own[i].seconds / other[i].seconds)
		}
	}
	if count == 0 {
		return spread{}, 0
	}
	for i := range rounds {
		rounds[i] = math.Exp(rounds[i] / float64(count))
	}
	return spreadOf(rounds), count
}

// lead returns the Go peer that is fastest on w, and its time over Filbert's.
// The name is empty if either is missing.
func (r *results) lead(w workload) (peer string, factor float64) {
	for _, e := range r.engines {
		s, count := r.ratio(e, r.slowestFilbert(), w)
		if e.goPeer && count > 0 && (peer == "" || s.median < factor) {
			peer, factor = e.name, s.median
		}
	}
	return peer, factor
}

// slowestFilbert returns the interpreter, if it has been measured.
func (r *results) slowestFilbert() engine {
	for _, e := range r.engines {
		if e.name == interpreterName {
			return e
		}
	}
	return engine{name: filbertName}
}
