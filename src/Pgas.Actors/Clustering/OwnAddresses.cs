using System.Net;
using System.Net.NetworkInformation;

namespace Pgas.Actors.Clustering;

/// <summary>Debian and others map a machine's name to loopback in its own hosts file, though every other machine knows better.</summary>
internal static class OwnAddresses
{
    private static readonly IPAddress DebianAlias = IPAddress.Parse("127.0.1.1");

    /// <summary>Those beyond loopback, the likeliest first: IPv4, and on an interface that has a gateway.</summary>
    public static IEnumerable<IPAddress> All() =>
        from card in NetworkInterface.GetAllNetworkInterfaces()
        where card.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown
        let properties = card.GetIPProperties()
        from address in properties.UnicastAddresses.Select(unicast => unicast.Address)
        where !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal
        orderby address.AddressFamily, properties.GatewayAddresses.All(gateway => gateway.Address.Equals(IPAddress.Any))
        select address;

    /// <summary>What a name means to other machines.</summary>
    /// <param name="found">What it means to this one.</param>
    /// <param name="machine">This machine's name.</param>
    public static IPAddress? Outward(string name, IReadOnlyList<IPAddress> found, string machine, Func<IEnumerable<IPAddress>> own)
    {
        if (found is not [var first, ..])
            return null;
        bool Is(string other) => name.Split('.')[0].Equals(other.Split('.')[0], StringComparison.OrdinalIgnoreCase);
        return IPAddress.IsLoopback(first) && !Is("localhost") && (Is(machine) || first.Equals(DebianAlias))
            ? found.Where(address => !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal).Concat(own()).FirstOrDefault(first)
            : first;
    }
}
