package staffing

import "math"

// erlangServers returns the least servers at which Erlang's C formula meets the targets that it gives,
// and whether there are any such targets. The formula is for a steady state in which nobody abandons.
func erlangServers(rate, meanService, lateAfter float64, targets []Target) (servers int, ok bool) {
	load := rate * meanService
	blocking := 1.0 // Erlang's B formula, by its recursion over the servers
	for servers = 1; ; servers++ {
		c := float64(servers)
		blocking = load * blocking / (c + load*blocking)
		if c <= load {
			continue
		}
		waiting := blocking / (1 - load/c*(1-blocking))
		late := 0.0
		if load > 0 {
			late = waiting * math.Exp(-(c-load)*lateAfter/meanService)
		}
		responses := map[string]float64{
			"service_level": 1 - late,
			"share_late":    late,
			"mean_wait":     waiting * meanService / (c - load),
		}
		met := true
		for _, t := range targets {
			if value, given := responses[t.Response]; given && t.AtLeast == risesWithStaff(t.Response) {
				ok = true
				met = met && (t.AtLeast && value >= t.Bound || !t.AtLeast && value <= t.Bound)
			}
		}
		if met && rate == 0 {
			return 0, ok
		}
		if met {
			return servers, ok
		}
	}
}
