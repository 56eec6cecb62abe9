namespace Holepunch.CrashLab;

/// <summary>Endless work for a process that will be killed.</summary>
internal interface IJob
{
    /// <summary>Prints a line for each acknowledged step, ending in a number that must survive.</summary>
    Task WorkAsync(string folder, Random random);

    /// <summary>Throws if something was lost or the job cannot finish, and returns the number of blocks verified.</summary>
    Task<long> CheckAsync(string folder, long acknowledged);
}
