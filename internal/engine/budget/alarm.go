package budget

// An alarm rings once so many bytes have been allocated. It withholds the rest of
// the credit until then, so an allocation has no more to test than without it.
type alarm struct {
	set, rung bool
	withheld  int64
}

// SetAlarm asks for a checkpoint after so many bytes, or with the cap's next count
// if that comes first. It replaces any earlier alarm.
func (b *Budget) SetAlarm(bytes int64) {
	b.CancelAlarm()
	b.alarm = alarm{set: true, withheld: max(0, b.credit-bytes)}
	b.credit -= b.alarm.withheld
}

// CancelAlarm undoes [Budget.SetAlarm], whether or not the alarm has rung.
func (b *Budget) CancelAlarm() {
	b.credit += b.alarm.withheld
	b.alarm = alarm{}
}

// AlarmIsSet reports whether there is an alarm, which may have rung.
func (b *Budget) AlarmIsSet() bool { return b.alarm.set }

// AlarmHasRung reports whether it has. Until it is set anew or cancelled, every
// instruction that can poll does.
func (b *Budget) AlarmHasRung() bool { return b.alarm.rung }

// ring rings the alarm, if there is one, and gives back the credit.
func (b *Budget) ring() {
	if b.alarm.set {
		b.CancelAlarm()
		b.alarm = alarm{set: true, rung: true}
		b.PollSoon()
	}
}
