package engine

// run runs the machine until the latest entry frame returns.
func (m *Machine) run() (Value, error) {
	if m.Fuel <= 0 || m.stepwise {
		return m.runAfter(nil)
	} else if m.accelerator != nil {
		if err := m.accelerator.Run(false); signalOf(err) == signalDone {
			return m.takeResult(), nil
		} else if err != nil || m.stepwise {
			return m.runAfter(err)
		}
	}
	return m.interpret()
}

func (m *Machine) interpret() (Value, error) {
	for {
		var result *Value
		var err error
		switch {
		case !m.Model.Int32 && !m.Model.Double:
			result, err = loop[int64, float32](m)
		case !m.Model.Int32:
			result, err = loop[int64, float64](m)
		case !m.Model.Double:
			result, err = loop[int32, float32](m)
		default:
			result, err = loop[int32, float64](m)
		}
		if result != nil {
			return *result, nil
		} else if result, done, err := m.settle(err); done {
			return result, err
		}
	}
}

// runAfter is run, after a start that ended in err.
func (m *Machine) runAfter(err error) (Value, error) {
	if result, done, err := m.settle(err); done {
		return result, err
	}
	return m.interpret()
}

// settle deals with what the general path has returned, and with the limits. It
// reports whether the run is over. If not, the machine is fit for the loop: while it
// is stepwise, it runs from here.
func (m *Machine) settle(err error) (result Value, done bool, _ error) {
	for {
		atCheckpoint := err == nil && (m.Fuel <= 0 || m.SlowPaths < 0)
		if atCheckpoint {
			err = m.checkpoint()
		}
		if err != nil && signalOf(err) != signalDone {
			if err = m.unwind(err); err == nil && m.Fuel <= 0 {
				continue // what was caught may have used the fuel
			}
		}
		if signalOf(err) == signalDone {
			return m.takeResult(), true, nil
		} else if err != nil {
			return Value{}, true, err
		}
		if m.accelerator != nil {
			err = m.accelerator.Run(atCheckpoint)
		}
		if err == nil && !m.stepwise {
			return Value{}, false, nil
		} else if err == nil {
			err = m.stepTraced()
		}
	}
}

// checkpoint is a poll between two instructions, where a thread can also pause.
func (m *Machine) checkpoint() error {
	f := m.thread.frame
	m.atCheckpoint = true
	err := m.Poll()
	if m.atCheckpoint = false; err != nil {
		f.pc = f.pc.Next() // blame the instruction that was about to run
		return err
	}
	if err := m.SweepIfDue(); err != nil {
		return err
	}
	// A call pays as it starts, so the way back out of a deep recursion is free. It
	// looks at the context in the frames where the way in did.
	if f = m.thread.frame; f.closure != nil && m.thread.Depth() > shallowDepth {
		f.flags |= framePolls
	}
	if s := &m.timeSlice; m.SliceIsOver() && s.thread.caller != nil && m.runs == s.runs && !m.postponesPause(s.thread) {
		return m.pause(s.thread)
	}
	return nil
}

// shallowDepth is how many frames can return without a look at the context.
const shallowDepth = 8
