//go:build !amd64 || purego

package vector

// Supported returns the highest level that this build has and the processor can run.
func Supported() Level { return Portable }

const notSupported = "vector: this build has no assembly"

func drawAVX2([]float64, *[4]float64, uint64, float64, float64) float64   { panic(notSupported) }
func drawAVX512([]float64, *[4]float64, uint64, float64, float64) float64 { panic(notSupported) }

func serveAVX2(_ [][lanes]float64, _, _, _, _ []float64, _, _ float64) int { panic(notSupported) }
