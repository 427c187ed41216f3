# A Debian machine that can emulate: `vagrant up`, `vagrant ssh`, then `scripts/run.sh`.
# Your own system needs rsync. On Windows, install it with MSYS2 or Cygwin, and put it on the PATH.
#
# TOPOGEN_BOX names another Debian or Ubuntu box, and TOPOGEN_BOX_URL gives a box by address or path.
# TOPOGEN_CPUS and TOPOGEN_MEMORY (in MiB) size the machine.

cpus = Integer(ENV.fetch("TOPOGEN_CPUS", 2))
memory = Integer(ENV.fetch("TOPOGEN_MEMORY", 4096))
# A synced folder is slow and may lack symbolic links, so the Python environment stays outside it.
venv = "/home/vagrant/.venv-topogen"

Vagrant.configure("2") do |config|
  config.vm.box = ENV.fetch("TOPOGEN_BOX", "cloud-image/debian-12")
  config.vm.box_url = ENV["TOPOGEN_BOX_URL"] if ENV["TOPOGEN_BOX_URL"]
  config.vm.hostname = "topogen"

  # Copied in, since cloud images have neither VirtualBox's guest additions nor an NFS client.
  config.vm.synced_folder ".", "/vagrant", type: "rsync",
    rsync__exclude: [".venv*", ".*_cache", "__pycache__", "node_modules", "topogen-out"]

  %w[virtualbox libvirt].each do |provider|
    config.vm.provider provider do |machine|
      machine.cpus = cpus
      machine.memory = memory
    end
  end

  config.vm.provision "profile", type: "shell", inline: <<~SHELL
    echo 'export TOPOGEN_VENV=#{venv} PATH=#{venv}/bin:$PATH; [ -z "$PS1" ] || cd /vagrant' > /etc/profile.d/topogen.sh
  SHELL
  config.vm.provision "setup", type: "shell", privileged: false, env: { "TOPOGEN_VENV" => venv },
    inline: "bash /vagrant/scripts/setup.sh"
end
