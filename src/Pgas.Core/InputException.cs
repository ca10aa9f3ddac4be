namespace Pgas;

/// <summary>Bad input from the user. The message names the place and the cause, and is shown without a stack trace.</summary>
internal sealed class InputException(string message) : Exception(message);
