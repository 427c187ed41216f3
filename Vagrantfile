# A machine that can emulate: `vagrant up`, `vagrant ssh`, then `scripts/run.sh`.
# `scripts/fetch_results.sh` brings the results back. See docs/how-to/virtual-machine.md.
#
# TOPOGEN_BOX_URL gives another Debian or Ubuntu box by address or path, and TOPOGEN_BOX by name.
# TOPOGEN_CPUS and TOPOGEN_MEMORY (in MiB) size the machine.

require "digest"

cpus = Integer(ENV.fetch("TOPOGEN_CPUS", 2))
memory = Integer(ENV.fetch("TOPOGEN_MEMORY", 4096))
# The Python environment stays outside the synced folder.
venv = "/home/vagrant/.venv-topogen"
# Canonical makes and hosts this box, for VirtualBox only. docs/how-to/virtual-machine.md gives the source.
ubuntu = "https://cloud-images.ubuntu.com/jammy/current/jammy-server-cloudimg-amd64-vagrant.box"

# A sync deletes only Python files that have left our packages, and their folders. Results stay, wherever they are.
packages = %w[algorithms controller emulation tests topogen]
deletable = packages.flat_map { |package| ["--filter=R /#{package}/**.py", "--filter=R /#{package}/**/"] }
rsync = %w[--archive --update --copy-links --delete] + deletable + ["--filter=P *"]

Vagrant.configure("2") do |config|
  config.vm.hostname = "topogen"

  # Copied in, since a box may have neither VirtualBox's guest additions nor an NFS client.
  config.vm.synced_folder ".", "/vagrant", type: "rsync", disabled: false, rsync__args: rsync,
    rsync__exclude: [".venv*", "/env", ".*_cache", "__pycache__", "node_modules", "topogen-out", "*.box"]

  config.vm.box = ENV.fetch("TOPOGEN_BOX", "topogen")
  config.vm.box_url = ENV["TOPOGEN_BOX_URL"] if ENV["TOPOGEN_BOX_URL"]

  { "virtualbox" => ubuntu, "libvirt" => nil }.each do |provider, public_box|
    config.vm.provider provider do |machine, override|
      machine.cpus = cpus
      machine.memory = memory
      next if ENV["TOPOGEN_BOX"]

      built = File.join(__dir__, "topogen-#{provider}.box")
      url = ENV["TOPOGEN_BOX_URL"] || (File.exist?(built) ? built : public_box)
      # Vagrant ignores the address if it knows the name already, so each address has a name of its own.
      override.vm.box = "topogen-#{Digest::SHA256.hexdigest(url || built)[0, 8]}"
      override.vm.box_url = url || built
      next if url

      override.trigger.before :up, name: "Looking for a box" do |trigger|
        trigger.ruby do |_, guest|
          advice = "run 'sudo scripts/build_box.sh . #{provider}', or set TOPOGEN_BOX_URL"
          abort "error: there is no #{built}; #{advice}" unless guest.box || guest.id
        end
      end
    end
  end

  config.vm.provision "profile", type: "shell", inline: <<~SHELL
    echo 'export TOPOGEN_VENV=#{venv} PATH=#{venv}/bin:$PATH; [ -z "$PS1" ] || cd /vagrant' > /etc/profile.d/topogen.sh
  SHELL
  config.vm.provision "setup", type: "shell", privileged: false, env: { "TOPOGEN_VENV" => venv },
    inline: "bash /vagrant/scripts/setup.sh"
end
