package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// A sample is one run of a process.
type sample struct {
	seconds float64 // on the clock, from start to exit
	peakKiB int     // resident; zero if the system does not tell
}

// measure runs every workload on every engine that has it. The engines take
// turns, and each round starts with another one, so that changes in the
// machine's speed fall on all alike.
func measure(engines []engine, workloads []workload, runs int, progress io.Writer) (*results, error) {
	r := &results{engines: engines, workloads: workloads, runs: runs, samples: map[pair][]sample{}}
	for round := range runs {
		fmt.Fprintf(progress, "round %d of %d:", round+1, runs)
		for _, w := range workloads {
			fmt.Fprint(progress, " ", w)
			for turn := range engines {
				e := engines[(round+turn)%len(engines)]
				script, output := w.files(e)
				if script == "" {
					continue
				}
				s, err := runChecked(e.inRound(round), script, output)
				if err != nil {
					fmt.Fprintln(progress)
					return nil, fmt.Errorf("%s on %s: %w", script, e, err)
				}
				key := pair{w.name, e.name}
				r.samples[key] = append(r.samples[key], s)
			}
		}
		fmt.Fprintln(progress)
	}
	if len(r.samples) == 0 {
		return nil, errors.New("no engine can run the chosen workloads")
	}
	return r, nil
}

// runChecked runs a script once. It must print exactly what is in outputFile.
func runChecked(e engine, script, outputFile string) (sample, error) {
	want, err := os.ReadFile(outputFile)
	if err != nil {
		return sample{}, err
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(e.command, append(slices.Clip(e.flags), script)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr

	start := time.Now()
	if err := cmd.Start(); err != nil {
		return sample{}, err
	}
	exited, peak := make(chan struct{}), make(chan int)
	go func() { peak <- watchMemory(cmd.Process.Pid, exited) }()
	err = cmd.Wait()
	s := sample{seconds: time.Since(start).Seconds()}
	close(exited)
	s.peakKiB = <-peak

	if err != nil {
		return sample{}, fmt.Errorf("%w\n%s", err, &stderr)
	}
	if !bytes.Equal(stdout.Bytes(), want) {
		return sample{}, fmt.Errorf("printed %q, but %s has %q\n%s", &stdout, outputFile, want, &stderr)
	}
	return s, nil
}

// watchMemory returns the last high-water mark that Linux shows for a process.
// The figure that wait gives will not do: it is at least the parent's own peak.
func watchMemory(pid int, exited <-chan struct{}) (peakKiB int) {
	ticker := time.NewTicker(5 * time.Millisecond)
	defer ticker.Stop()
	for {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		if err != nil {
			return peakKiB
		}
		if _, field, found := strings.Cut(string(status), "VmHWM:"); found {
			_, _ = fmt.Sscan(field, &peakKiB)
		}
		select {
		case <-exited:
			return peakKiB
		case <-ticker.C:
		}
	}
}
