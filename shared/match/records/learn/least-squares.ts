// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** Pulls each weight slightly towards 0, so that an input that never varies still has a solution. */
const RIDGE = 0.1;

/**
 * Linear regression: returns the weights with which the inputs best add up to the target. `read` fills in the
 * inputs of one example, which start at 0, and returns its target.
 */
export function fitLeastSquares(
  exampleCount: number,
  size: number,
  read: (example: number, inputs: Float64Array) => number,
): number[] {
  // The normal equations. Each has a coefficient for each input, and then its right-hand side.
  const equations = Array.from({ length: size }, () => new Float64Array(size + 1));
  const inputs = new Float64Array(size + 1);
  for (let example = 0; example < exampleCount; example++) {
    inputs.fill(0);
    inputs[size] = read(example, inputs);
    for (let row = 0; row < size; row++) {
      const input = inputs[row]!;
      const equation = equations[row]!;
      for (let column = 0; input !== 0 && column <= size; column++)
        equation[column]! += input * inputs[column]!;
    }
  }
  for (const [row, equation] of equations.entries()) equation[row]! += RIDGE;

  // Gauss-Jordan elimination. The matrix is positive definite, so no pivot is 0.
  for (const [pivot, pivotEquation] of equations.entries()) {
    for (const equation of equations) {
      if (equation === pivotEquation) continue;
      const factor = equation[pivot]! / pivotEquation[pivot]!;
      for (let column = pivot; column <= size; column++) equation[column]! -= factor * pivotEquation[column]!;
    }
  }
  return equations.map((equation, row) => equation[size]! / equation[row]!);
}
